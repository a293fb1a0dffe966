"""Jobs built on sources and the graph."""
