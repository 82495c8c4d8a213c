"""The lowest layer: errors, notes, checks of arguments, the table of quantities, and safe I/O."""
