"""The frames, edges, sources and readers that come with framekit. Not a public interface."""
