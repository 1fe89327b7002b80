"""Optimal repair strategies (after Beccuti, Franceschinis, Codetta-Raiteri and Haddad)."""
