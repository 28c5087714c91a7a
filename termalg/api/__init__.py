"""The public interface, which `termalg` exports."""
