"""Apache Kafka: from the output of its own tools to a reassignment in waves."""
