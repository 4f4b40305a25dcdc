"""Hands the nights to a clinician's computer over BLE, as docs/ble-protocol.md specifies."""
