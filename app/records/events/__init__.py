"""What has happened, in the order of commit, for programs that follow the service."""
