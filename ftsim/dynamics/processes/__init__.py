"""The model in SimPy: components and repairs as processes, crews as resources.

It reads the model's elements and nothing of the step function, so that it is a second opinion.
"""
