"""Recommendations, and features for machine learning."""
