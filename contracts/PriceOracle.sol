// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {Owned} from "./Owned.sol";

/// @title The median of feeds' signed prices, which anyone may bring
/// @notice It has not been audited. It takes a poke by the same rules as Maker's Median contract.
contract PriceOracle is Owned {
    /// @notice The model's name, padded with zeros.
    bytes32 public immutable wat;

    /// @notice How many prices a poke has.
    uint256 public bar;

    /// @notice The feed whose address starts with a byte, or zero. There is one at most.
    mapping(uint8 => address) public slot;

    /// @notice The block time of the last poke, or 0.
    uint32 public age;

    uint128 private median;

    /// @notice A poke has stored a price.
    event Poked(uint256 price, uint256 age);

    /// @notice A feed was added or removed.
    event FeedSet(address indexed feed, bool isTrusted);

    /// @notice The number of prices in a poke has changed.
    event BarSet(uint256 bar);

    /// @notice The deployer becomes the owner.
    constructor(bytes32 name, uint256 count, address[] memory feeds) {
        wat = name;
        setBar(count);
        lift(feeds);
    }

    /// @notice The last median times 10^18. Check `age` too: it stands until the next poke.
    function read() external view returns (uint256) {
        require(median > 0, "no price");
        return median;
    }

    /// @notice As `read`, but it tells whether there is a price, and does not revert.
    function peek() external view returns (uint256 price, bool isValid) {
        return (median, median > 0);
    }

    /// @notice Stores the middle one of `bar` prices in ascending order, each of another feed and
    /// signed for a time after the last poke. Entry i of each array belongs to one price.
    function poke(
        uint256[] calldata values,
        uint256[] calldata times,
        uint8[] memory v,
        bytes32[] memory r,
        bytes32[] memory s
    ) external {
        require(values.length == bar, "not bar prices");
        uint256 firstBytes;
        for (uint256 i; i < values.length; i++) {
            address feed = ecrecover(digest(values[i], times[i]), v[i], r[i], s[i]);
            require(isFeed(feed), "not a feed");
            require(times[i] > age, "not after the last poke");
            require(i == 0 || values[i - 1] <= values[i], "not ascending");
            uint256 bit = 1 << firstByte(feed);
            require(firstBytes & bit == 0, "a feed is repeated");
            firstBytes |= bit;
        }
        uint256 middle = values[values.length / 2];
        require(middle <= type(uint128).max, "past 128 bits");
        median = uint128(middle);
        age = uint32(block.timestamp);
        emit Poked(middle, age);
    }

    /// @notice Adds feeds. It refuses one whose first byte another feed has.
    function lift(address[] memory feeds) public only(owner) {
        for (uint256 i; i < feeds.length; i++) {
            require(feeds[i] != address(0), "not an address");
            require(slot[firstByte(feeds[i])] == address(0), "first byte is taken");
            slot[firstByte(feeds[i])] = feeds[i];
            emit FeedSet(feeds[i], true);
        }
    }

    /// @notice Removes feeds.
    function drop(address[] calldata feeds) external only(owner) {
        for (uint256 i; i < feeds.length; i++) {
            require(isFeed(feeds[i]), "not a feed");
            delete slot[firstByte(feeds[i])];
            emit FeedSet(feeds[i], false);
        }
    }

    /// @notice Sets how many prices a poke has: an odd number, so that one is the middle.
    function setBar(uint256 count) public only(owner) {
        require(count % 2 == 1, "bar is even");
        bar = count;
        emit BarSet(count);
    }

    /// @dev `ecrecover` gives zero for a bad signature, which is also what an empty slot holds.
    function isFeed(address account) private view returns (bool) {
        return account != address(0) && slot[firstByte(account)] == account;
    }

    function firstByte(address account) private pure returns (uint8) {
        return uint8(bytes20(account)[0]);
    }

    function digest(uint256 value, uint256 time) private view returns (bytes32) {
        bytes32 words = keccak256(abi.encode(value, time, wat));
        return keccak256(abi.encodePacked("\x19Ethereum Signed Message:\n32", words));
    }
}
