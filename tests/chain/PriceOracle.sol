// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @title Enforces the rules that Maker's Median contract has for a poke
contract PriceOracle {
    bytes32 public immutable wat;
    uint256 public immutable bar;
    uint32 public age;
    uint128 public stored;
    mapping(address => bool) private isFeed;

    constructor(bytes32 name, uint256 count, address[] memory feeds) {
        require(count % 2 == 1, "bar is even");
        (wat, bar) = (name, count);
        for (uint256 i; i < feeds.length; i++) isFeed[feeds[i]] = true;
    }

    function poke(
        uint256[] memory values,
        uint256[] memory times,
        uint8[] memory v,
        bytes32[] memory r,
        bytes32[] memory s
    ) external {
        require(values.length == bar, "not bar prices");
        bool[256] memory isTaken;
        for (uint256 i; i < bar; i++) {
            address feed = ecrecover(digest(values[i], times[i]), v[i], r[i], s[i]);
            require(isFeed[feed], "not a feed");
            require(times[i] > age, "not after the last poke");
            require(i == 0 || values[i - 1] <= values[i], "not ascending");
            uint8 firstByte = uint8(bytes20(feed)[0]);
            require(!isTaken[firstByte], "first byte is taken");
            isTaken[firstByte] = true;
        }
        stored = uint128(values[bar / 2]);
        age = uint32(block.timestamp);
    }

    function digest(uint256 value, uint256 time) private view returns (bytes32) {
        bytes32 words = keccak256(abi.encode(value, time, wat));
        return keccak256(abi.encodePacked("\x19Ethereum Signed Message:\n32", words));
    }
}
