//! Reading theories, and what their operators compute.
