"""Our filter beside a backup-controller filter and cbfpy, in the reference room."""
