/* Who may read a file after a save. Taking on other users needs root, or a user namespace with several ids. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <grp.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <sys/xattr.h>

#include "scratch.h"
#include "store_fixtures.h"

enum { OWNER = 5001, TEAM = 5002, STRANGER = 5003 };
#define ACL "system.posix_acl_access"

static bool canBeOthers(void) {
    if (geteuid() == 0) return true;
    fputs("*** NOT RUN: a test of file ownership needs root ***\n", stderr);
    CHECK(!getenv("CI"));
    return false;
}

/* Saves as a user whose own group has the same number, and who may be in the team too. */
static struct stat saveAs(uid_t user, bool isInTeam, const char *path) {
    int ending;
    struct stat status;
    if (fork() == 0) {
        CHECK(!setgroups(isInTeam, &(gid_t){TEAM}) && !setgid(user) && !setuid(user));
        endChild(dictrsMapSave(filledMap(1), path, NULL));
    }
    CHECK(wait(&ending) > 0 && ending == 0 && !stat(path, &status));
    return status;
}

#define CHECK_ACCESS(status, user, group, mode) \
    CHECK((status).st_uid == (user) && (status).st_gid == (group) && ((status).st_mode & 0777) == (mode))

/* In a directory that its users may write to, but not list. */
static const char *teamsFile(mode_t mode) {
    const char *path = makeScratch();
    CHECK(!chmod(scratchDirectory, 0733));
    saveAs(0, false, path);
    CHECK(!chown(path, OWNER, TEAM) && !chmod(path, mode));
    return path;
}

POOL_TEST(aSaveKeepsTheOwnerAndTheGroupOrLetsFewerIn) {
    if (!canBeOthers()) return;
    const char *path = teamsFile(0640);
    struct stat status = saveAs(0, false, path);
    CHECK_ACCESS(status, OWNER, TEAM, 0640);
    status = saveAs(OWNER, true, path);
    CHECK_ACCESS(status, OWNER, TEAM, 0640);
    status = saveAs(OWNER, false, path);
    CHECK_ACCESS(status, OWNER, OWNER, 0600);
    /* This mode keeps the team out, whose members would now be others. */
    CHECK(!chown(path, OWNER, TEAM) && !chmod(path, 0604));
    status = saveAs(STRANGER, false, path);
    CHECK_ACCESS(status, STRANGER, STRANGER, 0600);
    CHECK_EQ(removeScratch(), 1);
}

POOL_TEST(aSaveKeepsTheAccessListAndInheritsNone) {
    /* The kernel's form: a version, then the owner, a named user, the group, the mask and the others. */
    struct {
        uint32_t version;
        struct { uint16_t tag, access; uint32_t id; } entries[5];
    } list = {2, {{1, 6, -1}, {2, 4, STRANGER}, {4, 0, -1}, {16, 4, -1}, {32, 0, -1}}}, found;
    if (!canBeOthers()) return;
    const char *path = teamsFile(0640);
    CHECK(!setxattr(scratchDirectory, "system.posix_acl_default", &list, sizeof list, 0));
    saveAs(OWNER, true, path);
    CHECK(getxattr(path, ACL, &found, sizeof found) < 0 && !setxattr(path, ACL, &list, sizeof list, 0));
    saveAs(OWNER, true, path);
    CHECK(getxattr(path, ACL, &found, sizeof found) == sizeof found && !memcmp(&list, &found, sizeof list));
    CHECK_EQ(saveAs(OWNER, false, path).st_mode & 0777, 0600);
    CHECK_EQ(removeScratch(), 1);
}

static int leased;

static void giveUpLease(int number) { (void)number, fcntl(leased, F_SETLEASE, F_UNLCK); }

POOL_TEST(aLoadWaitsForALease) {
    const char *path = makeScratch();
    dictrsMap *map = filledMap(1), *loaded;
    CHECK_OK(dictrsMapSave(map, path, NULL));
    int ending;
    signal(SIGIO, giveUpLease);
    CHECK((leased = open(path, O_RDWR)) >= 0 && !fcntl(leased, F_SETLEASE, F_WRLCK));
    if (fork() == 0) endChild(dictrsMapLoad(path, NULL, &loaded));
    CHECK(wait(&ending) > 0 && ending == 0 && !close(leased));
    signal(SIGIO, SIG_DFL);
    dictrsMapRelease(map);
    CHECK_EQ(removeScratch(), 1);
}
