"""The running of work: settings, threads, spilling, memory and progress."""
