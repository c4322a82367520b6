"""Many runs judged together: gaps, significance tests and their plots."""
