"""The host side of the dispatcher, and the genetic algorithm that evolves its rule."""
