"""The plant description, the signal glossary and the shapes in which readings travel."""
