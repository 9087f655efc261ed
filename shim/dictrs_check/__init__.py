"""The parts of dictrs-check. None of this is a public interface."""
