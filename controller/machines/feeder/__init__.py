"""The bowl feeder: a vibrating bowl that walks bottles up a track, past air jets and out to a filling line."""
