//! Starting jobs in real time.
