"""Reading the files that an administrator uploads, in a child process, so that no call waits for one."""
