"""Why a system fails: cut sets, cut sequences and importance."""
