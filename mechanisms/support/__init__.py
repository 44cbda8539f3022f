"""What every layer shares: errors, array types, plugin loading and typed parameters."""
