"""Running in containers: the engines, the image, and the first process inside it."""
