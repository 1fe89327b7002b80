"""Why a tree fails: classes of cut sets, cut sequences, and cut sets from a net."""
