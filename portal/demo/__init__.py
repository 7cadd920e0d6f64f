"""An invented supplier and its history, made by the real imports and the real daily run."""
