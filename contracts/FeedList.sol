// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {Owned} from "./Owned.sol";

/// @title The authors that consumers take batches from
/// @notice Anyone can read the list. Only the owner can change it.
contract FeedList is Owned {
    address[] private authors;

    /// @notice The list was set, at deployment or later.
    event FeedsSet(address[] addresses);

    /// @notice The deployer becomes the owner.
    /// @param addresses The first list.
    constructor(address[] memory addresses) {
        store(addresses);
    }

    /// @notice Every feed's address, in the order it was given.
    function feeds() external view returns (address[] memory) {
        return authors;
    }

    /// @notice Replaces the whole list. Consumers see the change at their next refresh.
    function set(address[] calldata addresses) external only(owner) {
        store(addresses);
    }

    function store(address[] memory addresses) private {
        authors = addresses;
        emit FeedsSet(addresses);
    }
}
