"""Planning a storage system's moves, and carrying them out.

Each class stands for a system and what is to be moved there. `plan()` changes nothing, `execute()`
makes the moves, and `restore()` puts back the settings that a run has left changed.
"""

from ._ceph import Ceph
from ._folders import Folders
from ._kafka import Kafka
from ._kafka_waves import KafkaWaves
from ._opensearch import Elasticsearch, OpenSearch

__all__ = ["Ceph", "Elasticsearch", "Folders", "Kafka", "KafkaWaves", "OpenSearch"]
