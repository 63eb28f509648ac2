"""The service's rules and storage, shared by the API and the workers."""
