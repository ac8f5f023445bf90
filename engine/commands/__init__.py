"""The commands of `queuescope`. Each module has `add_arguments(parser)` and `run(arguments)`."""
