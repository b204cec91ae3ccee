"""Steps, the graph that they form, and the document that presents them."""
