// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {MerkleProof} from "@openzeppelin/contracts/utils/cryptography/MerkleProof.sol";

contract ProofChecker {
    struct Proof {
        address author;
        string topic;
        bytes16 stream;
        uint64 number;
        uint64 time;
        bytes message;
        bytes32 salt;
        bytes32[] path;
        bytes signature;
    }

    /// Reverts unless the proof's author signed its message.
    function check(Proof calldata p) external pure returns (bool) {
        bytes32 leaf = keccak256(bytes.concat(keccak256(abi.encode(p.number, p.salt, p.message))));
        bytes32 root = MerkleProof.processProofCalldata(p.path, leaf);
        bytes memory signed = abi.encodePacked(
            hex"ff", "webapi proof 1", keccak256(bytes(p.topic)), p.stream, p.time, root
        );
        // The signed bytes are always 103 long.
        bytes32 digest = keccak256(abi.encodePacked("\x19Ethereum Signed Message:\n103", signed));
        require(ECDSA.recover(digest, p.signature) == p.author, "not the author's");
        return true;
    }
}
