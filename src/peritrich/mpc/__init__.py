"""The MPC-AT+a engine."""
