"""What every request passes through. Each layer is plain ASGI, which costs microseconds."""
