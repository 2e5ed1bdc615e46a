//! Statistics to charts.
