//! wc
