"""The network for rows: it reads each region among its neighbours, in scenes that face one way."""
