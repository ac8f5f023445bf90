"""Queuescope's entry point: `streamlit run dashboard.py`, or the `queuescope` command."""

import streamlit as st

from pages.shared.startup import lifespan

app = st.App("pages/_shell.py", lifespan=lifespan)
