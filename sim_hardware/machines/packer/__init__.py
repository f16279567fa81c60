"""The simulated lamp packer."""
