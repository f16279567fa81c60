"""The machines' extensions: how they are loaded, called and kept from harming anything else."""
