"""Queuescope's entry point: `streamlit run dashboard.py`, or the `queuescope` command."""

import streamlit as st

app = st.App("pages/_shell.py")
