"""The engines for `CrossDocking`."""
