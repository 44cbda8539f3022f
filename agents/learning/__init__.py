"""What the built-in learners share. None of it treats a factor of 1 as special."""
