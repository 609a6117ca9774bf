from importlib import import_module

import_module("linelift.dashboard.frame").main()  # Streamlit runs this file as a script, so no relative import works
