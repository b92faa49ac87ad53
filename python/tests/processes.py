import subprocess


def children_of(parent, word):
    """Returns the ids of a process's children whose command line has a word."""
    listing = subprocess.check_output(["ps", "-Aww", "-o", "pid=,ppid=,args="], text=True)
    rows = [line.split(None, 2) for line in listing.splitlines()]
    return [int(pid) for pid, owner, command in rows if int(owner) == parent and word in command]


def is_running(pid):
    """A process that has ended, and whose status nobody has fetched yet, does not count."""
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")
