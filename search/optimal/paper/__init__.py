"""The fast annealers that hold only for the paper's model, with a class as the only rule."""
