"""The stages joined over files, for the workflow and the one-machine commands alike."""
