"""Lists of stations with positions, from which conflicts follow."""
