"""What a network says of its labels: the ties to use, a test of them, and each node's chance."""
