"""The view of a rollout."""
