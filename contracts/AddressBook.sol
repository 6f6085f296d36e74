// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @title The consumers that a feed sends to
/// @notice Anyone can read the list. Only the owner can change it.
contract AddressBook {
    /// @notice The account that may change the list.
    address public owner;

    /// @notice The account that has been offered ownership, or zero.
    address public pendingOwner;

    string[] private consumers;

    /// @notice The list was set, at deployment or later.
    event ListSet(string[] addresses);

    /// @notice The book has a new owner. `previousOwner` is zero at deployment.
    event OwnershipTransferred(address indexed previousOwner, address indexed newOwner);

    /// @notice `caller` is not the account that may do this.
    error Unauthorized(address caller);

    modifier only(address account) {
        if (msg.sender != account) revert Unauthorized(msg.sender);
        _;
    }

    /// @notice The deployer becomes the owner.
    /// @param addresses The first list, such as `["name.onion:8888"]`.
    constructor(string[] memory addresses) {
        takeOwnership();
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

    /// @notice Offers the book to `newOwner`, or withdraws the offer if that is zero.
    /// @dev The offer must be accepted, so that a mistyped account cannot freeze the list.
    function transferOwnership(address newOwner) external only(owner) {
        pendingOwner = newOwner;
    }

    /// @notice Completes a transfer. The account that was offered the book calls this.
    function acceptOwnership() external only(pendingOwner) {
        delete pendingOwner;
        takeOwnership();
    }

    function takeOwnership() private {
        emit OwnershipTransferred(owner, msg.sender);
        owner = msg.sender;
    }

    function store(string[] memory addresses) private {
        consumers = addresses;
        emit ListSet(addresses);
    }
}
