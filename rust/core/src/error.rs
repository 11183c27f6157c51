/// Why a calculation gave no answer. The messages are written for the user.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// The input is wrong, or past a stated limit.
    #[error("{0}")]
    Input(String),
    /// The input is valid but has no answer.
    #[error("{0}")]
    NoSolution(String),
    /// The caller asked the calculation to stop.
    #[error("interrupted")]
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Error>;
