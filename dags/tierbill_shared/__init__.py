"""What the DAGs share. Like them, it imports the stages only inside a running task."""
