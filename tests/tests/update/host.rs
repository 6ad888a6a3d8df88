//! The host's side of the protocol, over a noisy line.

use drro_runtime::update::BLOCK;
use drro_runtime::update::protocol::{Deframer, FRAME, Reply, Request, encode};
use drro_tests::random::rng;
use rand::RngExt;

/// What a device answered to one byte.
pub fn owned(reply: Option<&[u8]>) -> Vec<u8> {
    reply.unwrap_or_default().to_vec()
}

fn hear(device: impl FnMut(u8) -> Vec<u8>, bytes: &[u8]) -> Option<Reply> {
    let answer: Vec<u8> = bytes.iter().copied().flat_map(device).collect();
    let mut frames = Deframer::default();
    answer
        .into_iter()
        .find_map(|byte| frames.push(byte).map(|(_, reply)| reply))
}

/// Sends every request after noise and a damaged copy of itself, and then twice.
pub fn upload(bytes: &[u8], mut device: impl FnMut(u8) -> Vec<u8>) -> Reply {
    let rng = &mut rng(bytes.len() as u64);
    let blocks = (0..)
        .step_by(BLOCK)
        .zip(bytes.chunks(BLOCK))
        .map(|(offset, bytes)| Request::Block { offset, bytes });
    let commit = Request::Commit {
        checksum: u32::from_le_bytes(*bytes.last_chunk().unwrap()),
    };
    for request in [Request::Begin {
        length: bytes.len() as u32,
    }]
    .into_iter()
    .chain(blocks)
    .chain([commit])
    {
        let frame = encode(7, &request, &mut [0; FRAME]).unwrap().to_vec();
        let mut damaged = frame.clone();
        damaged[rng.random_range(1..frame.len() - 1)] ^= 0x10;
        assert_eq!(hear(&mut device, &damaged), None);
        assert_eq!(
            hear(
                &mut device,
                &(0..900).map(|_| rng.random()).collect::<Vec<u8>>()
            ),
            None
        );
        let reply = hear(&mut device, &frame).unwrap();
        if matches!(reply, Reply::Received { .. } | Reply::Active { .. }) {
            assert_eq!(hear(&mut device, &frame), Some(reply));
        }
        if !matches!(reply, Reply::Received { .. }) {
            return reply;
        }
    }
    unreachable!("a commit is never answered with a count")
}
