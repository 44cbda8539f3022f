"""The paper's evaluation, and a verdict on each of its claims."""
