"""The Streamlit pages. They show what the service works out, and compute nothing themselves."""
