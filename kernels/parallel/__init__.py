"""The local searches for parallel machines: those that share no tool and no job."""
