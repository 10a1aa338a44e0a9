//! A web service that runs the script in each request, under limits, on a pool of engines.
//!
//! ```sh
//! cargo run --example server
//! curl --data '"tea" price 3 *' http://127.0.0.1:3000/run
//! ```

#[cfg(test)]
mod tests;

use std::time::Duration;

use axum::Router;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::StatusCode;
use axum::routing::post;
use catbird::{Engine, Error, ErrorKind, Limit, Limits, Pool};
use tokio::net::TcpListener;

const WORKERS: usize = 2;
/// How many requests may be unfinished. Each may take all the memory of [`limits`].
const CAPACITY: usize = 128;
/// How long a request may take, with its waiting.
const PATIENCE: Duration = Duration::from_secs(60);

fn limits() -> Limits {
    Limits::default().fuel(500_000).memory(4 << 20)
}

/// It stands for a query to a database.
async fn price(item: String) -> Result<i64, Error> {
    tokio::time::sleep(Duration::from_millis(1)).await;
    match &*item {
        "tea" => Ok(4),
        "cake" => Ok(7),
        _ => Err(Error::throw(404)),
    }
}

fn service() -> Result<Router, Error> {
    let pool = Pool::new(WORKERS, CAPACITY, |engine| {
        engine.set_limits(limits());
        engine.set_output(std::io::sink());
        engine.set_error_output(std::io::sink());
        engine.register_async("price", price)?;
        engine.run("DEFINE bill == [price] map sum.")?;
        engine.protect_words();
        Ok(())
    })?;
    let routes = Router::new().route("/run", post(run));
    Ok(routes
        .layer(DefaultBodyLimit::max(64 << 10))
        .with_state(pool))
}

async fn evaluate(pool: &Pool, source: &str) -> Result<i64, Error> {
    let script = Engine::new().compile("request", source)?;
    pool.call(script, ()).await
}

async fn run(State(pool): State<Pool>, source: String) -> (StatusCode, String) {
    // Giving up drops the future, which cancels the script. So does a client that goes away.
    match tokio::time::timeout(PATIENCE, evaluate(&pool, &source)).await {
        Ok(Ok(number)) => (StatusCode::OK, number.to_string()),
        Ok(Err(error)) => (status_of(&error), error.message().into()),
        Err(_) => (StatusCode::GATEWAY_TIMEOUT, String::new()),
    }
}

fn status_of(error: &Error) -> StatusCode {
    match error.kind() {
        ErrorKind::Syntax => StatusCode::BAD_REQUEST,
        ErrorKind::Limit(Limit::Queue) => StatusCode::SERVICE_UNAVAILABLE,
        ErrorKind::Thrown if error.thrown() == Some(404) => StatusCode::NOT_FOUND,
        _ => StatusCode::UNPROCESSABLE_ENTITY,
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let listener = TcpListener::bind("127.0.0.1:3000").await?;
    println!("listening on http://{}/run", listener.local_addr()?);
    Ok(axum::serve(listener, service()?).await?)
}
