//! Schedules in which a job may be interrupted.
