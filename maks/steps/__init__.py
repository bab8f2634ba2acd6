"""Steps: plain functions from DataFrames and literals to a new DataFrame."""
