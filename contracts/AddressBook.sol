// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {Owned} from "./Owned.sol";

/// @title The consumers that a feed sends to
/// @notice Anyone can read the list. Only the owner can change it.
contract AddressBook is Owned {
    string[] private consumers;

    /// @notice The list was set, at deployment or later.
    event ListSet(string[] addresses);

    /// @notice The deployer becomes the owner.
    /// @param addresses The first list, such as `["name.onion:8888"]`.
    constructor(string[] memory addresses) {
        store(addresses);
    }

    /// @notice Every consumer's address, in the order it was given.
    function list() external view returns (string[] memory) {
        return consumers;
    }

    /// @notice Replaces the whole list. Feeds see the change once their cache expires.
    function set(string[] calldata addresses) external only(owner) {
        store(addresses);
    }

    function store(string[] memory addresses) private {
        consumers = addresses;
        emit ListSet(addresses);
    }
}
