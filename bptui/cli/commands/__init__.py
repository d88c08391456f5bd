"""The commands. Each parses its flags, calls the library and hands the result on to be printed."""
