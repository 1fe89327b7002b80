"""The answers, which the public functions compute in processes of their own."""
