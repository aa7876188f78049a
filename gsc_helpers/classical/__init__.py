"""The classical multi-machine model: a judge of zones that shares none of the assumptions that made them."""
