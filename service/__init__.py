"""The HTTP service, the command line and the web page. Internal: programs import `cedent`."""
