import subprocess


def children_of(parent, word):
    """Returns the ids of a process's children whose command line has a word."""
    listing = subprocess.check_output(["ps", "-Aww", "-o", "pid=,ppid=,args="], text=True)
    rows = [line.split(None, 2) for line in listing.splitlines()]
    return [int(pid) for pid, owner, command in rows if int(owner) == parent and word in command]
