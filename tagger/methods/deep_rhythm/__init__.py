"""Foroughmand and Peeters (2019): a convolutional network on harmonics of the tempo."""
