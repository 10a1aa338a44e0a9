use std::net::SocketAddr;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::task::JoinSet;

use super::*;

const REQUESTS: usize = 2000;
const AT_A_TIME: usize = 64;

/// The script of request `n`, with the status and the text of its answer.
fn case(n: usize) -> (String, u16, String) {
    let sound = |source: String, result: usize| (source, 200, result.to_string());
    let failing = |source: &str, status, message: &str| (source.into(), status, message.into());
    let greedy = "memory is over the limit of 4194304 bytes";
    match n % 17 {
        0 => failing("[] forever", 422, "the program ran out of fuel"),
        1 => failing("\"x\" [dup concat] forever", 422, greedy),
        2 => failing("[] [0 swons 0 swons 0 swons 0 swons] forever", 422, greedy),
        3 => failing("\"tea\" price 0 /", 422, "`/` cannot divide by zero"),
        4 => failing("\"gin\" price", 404, "nothing caught 404"),
        5 => failing("1 ]", 400, "this `]` closes nothing"),
        6 => failing("mine", 422, "`mine` is not defined"),
        7 => failing("1 2", 422, "expected one result, but the stack has 2: 1 2"),
        8 => failing(
            "0 [bill] assign",
            422,
            "`assign` cannot replace `bill`, which the host has protected",
        ),
        9 => sound(format!("[\"gin\" price] [{n} +] try"), n + 404),
        10 | 11 => sound(format!("{n} [mine] assign \"cake\" price mine +"), n + 7),
        12 | 13 => sound(format!("DEFINE fee == {n}. \"tea\" price fee +"), n + 4),
        14 => sound(
            format!("[] 50000 [0 swons] times \"tea\" price {n} * swap size +"),
            4 * n + 50_000,
        ),
        _ => sound(format!("[\"tea\" \"cake\" \"tea\"] bill {n} +"), n + 15),
    }
}

async fn ask(address: SocketAddr, source: &str) -> std::io::Result<(u16, String)> {
    let mut stream = TcpStream::connect(address).await?;
    let head = "POST /run HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n";
    let request = format!("{head}content-length: {}\r\n\r\n{source}", source.len());
    stream.write_all(request.as_bytes()).await?;
    let mut response = String::new();
    stream.read_to_string(&mut response).await?;
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    Ok((
        head.split(' ').nth(1).unwrap().parse().unwrap(),
        body.into(),
    ))
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn every_request_gets_its_own_answer() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(axum::serve(listener, service().unwrap()).into_future());
    let clients = (0..AT_A_TIME).map(|first| async move {
        let mut answered = 0;
        for n in (first..REQUESTS).step_by(AT_A_TIME) {
            let (source, status, text) = case(n);
            assert_eq!(
                ask(address, &source).await.unwrap(),
                (status, text),
                "{source}"
            );
            answered += 1;
        }
        answered
    });
    let answered = clients.collect::<JoinSet<usize>>().join_all().await;
    assert_eq!(answered.iter().sum::<usize>(), REQUESTS);
}
