"""The last stage of a step: the messages that say what changed, and why."""
