/* A disk that hangs: a process's syncs do not return while the file $HINOMI_HANG/<its pid> exists. */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static int sync_when_let(long call, int descriptor) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%d", getenv("HINOMI_HANG"), getpid());
    while (access(path, F_OK) == 0) usleep(20000);
    return syscall(call, descriptor);
}

int fsync(int descriptor) { return sync_when_let(SYS_fsync, descriptor); }
int fdatasync(int descriptor) { return sync_when_let(SYS_fdatasync, descriptor); }
