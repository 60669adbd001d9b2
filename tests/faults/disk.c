/* Preloaded into the command under test: counts its calls that change files under FAULT_FOLDER,
 * lists them in FAULT_LOG, and at call number FAULT_AT brings about FAULT_KIND:
 *   kill       SIGKILL, after half of a write has gone through
 *   interrupt  SIGINT, as from Ctrl-C
 *   full       from then on no file there can grow
 *   broken     from then on every such call fails
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(name) ((typeof(&name))dlsym(RTLD_NEXT, #name))

static int calls;

static void note(const char *call, const char *path) {
    if (!getenv("FAULT_LOG")) return;
    int log = open(getenv("FAULT_LOG"), O_WRONLY | O_APPEND | O_CREAT, 0600);
    dprintf(log, "%s %s\n", call, path);
    close(log);
}

/* The kind of fault that is due at this call, or "". */
static const char *due(const char *call, const char *path) {
    const char *folder = getenv("FAULT_FOLDER"), *kind = getenv("FAULT_KIND");
    if (!folder || strncmp(path, folder, strlen(folder))) return "";
    note(call, path);
    if (!kind || ++calls < atoi(getenv("FAULT_AT"))) return "";
    if (!strcmp(kind, "interrupt") && calls == atoi(getenv("FAULT_AT"))) raise(SIGINT);
    return kind;
}

static const char *due_on(const char *call, int file) {
    char link[32], path[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return readlink(link, path, sizeof path - 1) < 0 ? "" : due(call, path);
}

static int fails(const char *kind) {
    if (!strcmp(kind, "kill")) raise(SIGKILL);
    if (strcmp(kind, "broken")) return 0;
    errno = EIO;
    return 1;
}

ssize_t pwrite64(int file, const void *data, size_t size, off64_t offset) {
    const char *kind = due_on("write", file);
    struct stat status;
    if (!strcmp(kind, "kill")) REAL(pwrite64)(file, data, size / 2, offset);
    if (!strcmp(kind, "full") && !fstat(file, &status) && offset + (off64_t)size > status.st_size) {
        errno = ENOSPC;
        return -1;
    }
    return fails(kind) ? -1 : REAL(pwrite64)(file, data, size, offset);
}

ssize_t pwrite(int file, const void *data, size_t size, off_t offset) { return pwrite64(file, data, size, offset); }

int fsync(int file) { return fails(due_on("sync", file)) ? -1 : REAL(fsync)(file); }

int fdatasync(int file) { return fails(due_on("sync", file)) ? -1 : REAL(fdatasync)(file); }

int unlink(const char *path) { return fails(due("unlink", path)) ? -1 : REAL(unlink)(path); }

ssize_t write(int file, const void *data, size_t size) {
    if (file == STDOUT_FILENO) note("print", "");
    return REAL(write)(file, data, size);
}
